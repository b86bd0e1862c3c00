"""Every format, with the function that reads or writes it as `file:name` under `formats`."""

READERS = {
    "json": "keyed:read_json",
    "toml": "keyed:read_toml",
    "table": "tables.problem_in:read",
    "deck": "deck:read_problem",
    "qaplib": "qaplib:read",
    "gset": "gset:read",
    "vbp": "packing:read_vbp",
    "bpp": "packing:read_bpp",
    "vsbpp": "packing:read_vsbpp",
    "sscflp": "assignment:read_sscflp",
    "gap": "assignment:read_gap",
    "dimacs": "dimacs:read",
}
EXTENSIONS = {
    ".json": "json",
    ".toml": "toml",
    ".deck": "deck",
    ".dat": "qaplib",
    ".vbp": "vbp",
    ".bpp": "bpp",
    ".col": "dimacs",
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"), "table"),
}
PROBLEM_WRITERS = {
    ".json": "keyed:to_json",
    ".toml": "keyed:to_toml",
    ".deck": "deck:to_text",
    ".xlsx": "tables.problem_out:to_xlsx",
    ".csv": "tables.problem_out:to_csv",
    ".tsv": "tables.problem_out:to_tsv",
}
PLAN_WRITERS = {
    ".json": "plans:to_json",
    ".csv": "tables.plan_out:to_csv",
    ".tsv": "tables.plan_out:to_tsv",
    ".xlsx": "tables.plan_out:to_xlsx",
}
