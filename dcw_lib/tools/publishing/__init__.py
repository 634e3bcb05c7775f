"""The notebook runner, reports, the article and handouts."""
