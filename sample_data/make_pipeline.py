"""Generate a sales pipeline in which a pilot leads on to a licence, and a licence to support. Nothing in it is real."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

PRICES = {
    "Workshop": 2000,
    "Audit": 4000,
    "Training": 3000,
    "Hosting": 6000,
    "Pilot": 8000,
    "Licence": 30000,
    "Support": 7000,
}
LEADS_TO = {"Pilot": "Licence", "Licence": "Support"}


def pipeline(accounts: int = 300) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), []
    for account in range(1, accounts + 1):
        quotes = [
            (str(rng.choice(list(PRICES)[:5])), int(rng.integers(365)), rng.lognormal(0, 0.5))
            for _ in range(rng.integers(2, 6))
        ]
        while quotes:
            product, day, size = quotes.pop()
            if day < 365:
                chance = rng.choice([10, 25, 50, 75, 90] if day > 270 else [25, 50, 75, 90, 100, 100])
                rows.append(
                    (
                        f"A{account:03}",
                        date(2024, 1, 1) + timedelta(day),
                        product,
                        round(PRICES[product] * size / 50) * 50,
                        f"{chance}%",
                    )
                )
                if product in LEADS_TO and rng.random() < 0.6:
                    quotes.append((LEADS_TO[product], day + int(rng.integers(30, 90)), size * rng.lognormal(0, 0.2)))
    return pd.DataFrame(rows, columns=["account", "date", "product", "amount", "probability"]).sort_values(
        ["date", "account"]
    )


if __name__ == "__main__":
    pipeline().to_csv(Path(__file__).with_name("generated_pipeline.csv"), index=False)
