"""The notebooks in reading order. The site and the handouts are made from this, and a test holds the indexes to it."""

START = "00_start_here"
TRACKS = {
    "Check the paper": ("01_article", "02_tables", "03_audit", "04_rivals"),
    "Learn the model": (
        "05_joint_replenishment",
        "06_playground",
        "07_continuous_review",
        "08_lab",
        "09_change_the_model",
        "10_heuristic_quality",
        "11_simulation",
        "12_coupled",
        "13_assignment",
    ),
    "Plan your own stock": ("14_plan_report", "15_sales_history", "16_not_normal", "17_forecast", "18_grocer"),
}
IN_ORDER = (START, *(name for track in TRACKS.values() for name in track))
