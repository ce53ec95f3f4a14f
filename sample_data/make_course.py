"""Write generated_course.csv.gz: made-up students of an online course, some of whom drop out."""

from pathlib import Path

import numpy as np
import pandas as pd

STUDENTS, DAYS = 2400, 540


def generate_course(seed: int = 0) -> pd.DataFrame:
    """Return the log. A good quiz and then a poor one raises the risk, and a visit to the tutor lowers it."""
    rng, rows = np.random.default_rng(seed), []
    for student in range(1, STUDENTS + 1):
        start, scores = int(rng.integers(DAYS)), rng.normal(65, 18, 12).clip(0, 100).round()
        events = [(0, "enrolled", np.nan), *((7 * week + 5, "quiz", score) for week, score in enumerate(scores))]
        events += [(day, "essay", round(rng.uniform(2, 10), 1)) for day in (17, 45, 73)]
        events += [(int(day), "forum post", np.nan) for day in rng.integers(1, 84, rng.poisson(3))]
        saw_tutor = rng.random() < 0.25
        events += [(int(rng.integers(6, 28)), "tutor visit", np.nan)] * saw_tutor
        slumped = ((np.maximum.accumulate(scores[:3]) > 75) & (scores[1:4] < 55)).any()
        if rng.random() < (0.55 if slumped else 0.14) * (0.4 if saw_tutor else 1):
            last = int(rng.integers(30, 84))
            events = [*(each for each in events if each[0] < last), (last, "dropped out", np.nan)]
        rows += [(f"S{student:04}", start + day, *rest) for day, *rest in sorted(events) if start + day < DAYS]
    log = pd.DataFrame(rows, columns=["student", "date", "activity", "score"])
    return log.assign(date=pd.Timestamp("2024-01-01") + pd.to_timedelta(log["date"], "D"))


if __name__ == "__main__":
    path = Path(__file__).with_name("generated_course.csv.gz")
    generate_course().to_csv(path, index=False, float_format="%g", compression={"method": "gzip", "mtime": 0})
