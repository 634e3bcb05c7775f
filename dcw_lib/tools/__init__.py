"""How people reach the library: files, notebooks' displays, published pages and the command."""
