"""The command line, the notebook runner, files, tables and plots."""
