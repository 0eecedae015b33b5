"""How time grows with a catalogue's length: python -m tests.benchmarks.catalogue_scale

Times are the process's CPU time. The exit status is 1 if a target is missed.
"""

import statistics
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

import harmonix as hx
from harmonix.tables.writing import write_table

HEADER = ("name", "size", "mass", "strength", "price", "family")
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"
ODS_NAMESPACES = ("office", "table", "text", "manifest")
# Linear time, with room for caches and the garbage collector. Quadratic time would give 10.
MOST_GROWTH_PER_ROW = 1.5
MOST_SLOWDOWN_OF_HS = 10
WHERE = {
    "scattered": lambda row, c: row["family"] == int(c["x"] * 9.999),
    "in one block": lambda row, c: 0 <= row["size"] - 0.9 * c["x"] < 0.1,
}


def parts(count):
    rng = np.random.default_rng(0)
    for index in range(count):
        size = (index + 0.5) / count
        numbers = (1 + 9 * size) * rng.uniform(0.8, 1.2, 3) * (3, 40, 150)
        yield (f"P{index:06}", round(size, 7), *numbers.round(2).tolist(), index % 10)


def seconds(action):
    start = time.process_time()
    result = action()
    return time.process_time() - start, result


def save_ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            facts = 'office:value-type="string"'
        else:
            facts = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {facts}><text:p>{value}</text:p></table:table-cell>"

    names = " ".join(f'xmlns:{each}="{OPEN_DOCUMENT}:{each}:1.0"' for each in ODS_NAMESPACES)
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {names}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Parts">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def save(path, count):
    if path.suffix == ".ods":
        return save_ods(path, [HEADER, *parts(count)])
    if path.suffix != ".txt":
        return write_table(path, HEADER, parts(count))
    body = (";".join(map(str, row)).replace(".", ",") for row in parts(count))
    return path.write_text("\n".join(["Price list", "", ";".join(HEADER), *body]))


def loading(folder):
    print("| File | 10,000 rows | 100,000 rows | Growth per row |\n|---|---|---|---|")
    growths = []
    kinds = {".csv": "CSV", ".txt": "Semicolons, decimal commas", ".json": "JSON", ".xlsx": "XLSX"}
    for suffix, kind in (kinds | {".ods": "ODS"}).items():
        path, times = folder / f"parts{suffix}", []
        for count in (10_000, 100_000):
            save(path, count)
            load = partial(load_catalogue, path, count)
            times.append(statistics.median(seconds(load)[0] for _ in range(3)))
        growths.append(times[1] / times[0] / 10)
        print(f"| {kind} | {times[0]:.2f} s | {times[1]:.2f} s | {growths[-1]:.2f} |", flush=True)
    bare = seconds(partial(cells_by_openpyxl, folder / "parts.xlsx"))[0]
    print(f"\nopenpyxl takes {bare:.2f} s only to list the cells of the larger XLSX.")
    return max(growths) <= MOST_GROWTH_PER_ROW


def cells_by_openpyxl(path):
    book = openpyxl.load_workbook(path, read_only=True)
    rows = list(book.active.values)
    book.close()
    return rows


def load_catalogue(path, count):
    assert len(hx.Catalogue(hx.read_table(path), order_by="mass").rows) == count


def evaluate(design):
    part = design["part"]
    return part["price"] * (1 + (design["x"] - 0.4) ** 2), [hx.at_least(part["strength"], 220)]


def per_design(count, where, method, seed):
    rows = [dict(zip(HEADER, row, strict=True)) for row in parts(count)]
    space = hx.DesignSpace({"x": hx.Continuous(0, 1)})
    space.add("part", hx.Catalogue(rows, where=where, order_by="size"))
    run = partial(hx.minimize, evaluate, space, max_evals=1000, method=method, seed=seed)
    elapsed, result = seconds(run)
    return elapsed / result.n_evals


def searching():
    print("| Method | Allowed tenth | 100 rows | 10,000 rows | Ratio |\n|---|---|---|---|---|")
    met = True
    for method in ("hs", "auto"):
        for kind, where in WHERE.items():
            short, long = (
                statistics.median(per_design(count, where, method, seed) for seed in range(3))
                for count in (100, 10_000)
            )
            met &= method != "hs" or long / short <= MOST_SLOWDOWN_OF_HS
            times = f"{short * 1e3:.2f} ms | {long * 1e3:.2f} ms"
            print(f"| `{method}` | {kind} | {times} | {long / short:.1f} |", flush=True)
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        linear = loading(Path(folder))
    print()
    sys.exit(0 if searching() and linear else 1)
