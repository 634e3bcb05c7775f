"""What the paper does not have, with a package for each job (docs/development.md)."""
