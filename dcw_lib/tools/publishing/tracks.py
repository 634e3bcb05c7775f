"""The notebooks in reading order. The site and the handouts are made from this, and a test holds the indexes to it."""

START = "00_start_here"
TRACKS = {
    "Check the paper": ("11_article", "03_tables", "04_audit", "14_rivals"),
    "Learn the model": (
        "01_joint_replenishment",
        "09_playground",
        "02_continuous_review",
        "18_lab",
        "17_change_the_model",
        "05_heuristic_quality",
        "06_simulation",
        "15_coupled",
        "10_assignment",
    ),
    "Plan your own stock": ("08_plan_report", "07_sales_history", "13_not_normal", "12_forecast", "16_grocer"),
}
IN_ORDER = (START, *(name for track in TRACKS.values() for name in track))
