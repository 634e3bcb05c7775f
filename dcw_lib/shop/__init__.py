"""From a shop's own exports to today's order. The paper, `plan` and `simulate` work without this folder."""
