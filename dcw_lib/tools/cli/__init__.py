"""The subcommands of `dcw`. Each imports what it needs when it runs, so that `--help` is instant."""
