"""The real-time reliability of the US output gap, on the Philadelphia Fed's vintages.

python benchmarks/real_time.py ROUTPUTQvQd.xlsx
"""

import sys
import warnings
from dataclasses import asdict

import pandas as pd
from timing import data_file

import ucm_hp as uh

MODELS = {"plain HP": "implied", "in ARIMA(1,1,0)": (1, 1, 0), "in the chosen model": None}


def main():
    path = sys.argv[1] if len(sys.argv) > 1 else data_file("vintages/ROUTPUTQvQd.xlsx")
    if path is None:
        return
    warnings.simplefilter("ignore", uh.UcmWarning)  # 2020 is left untreated on purpose
    vintages = uh.read_vintages(path)
    for used, end in ((vintages.loc[:, :"ROUTPUT00Q1"], "1997Q4"), (vintages, "2022Q4")):
        rows = {}
        for name, model in MODELS.items():
            study = uh.realtime(used, model=model, log=True)
            quasi = study.statistics("1966Q1", end, estimate="quasi_real")
            rows[name] = asdict(study.statistics("1966Q1", end)) | {"quasi_real_cor": quasi.cor}
        print(f"\n1966Q1 to {end}, vintages up to {used.columns[-1]}")
        print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())
        print(study.compare("1966Q1", end).round(3).to_string())


if __name__ == "__main__":
    main()
