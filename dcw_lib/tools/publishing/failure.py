"""Apart from the runner, so that the command can catch it without loading papermill."""


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input."""
