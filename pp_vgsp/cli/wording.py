"""The library's messages name Python keywords and functions. Here they get the flags instead."""

import re

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_PER_FILE = "decimal|encoding|sheet|stamped_at|step_minutes|unit"
_KEYWORDS = (
    f"{_PER_FILE}|tz|where|sum_over|gaps|time_column|missing|coverage|time_limit|solver|seed"
    "|price_per_mwh|price_per_mw|gap"
)
_FLAGS = {"unit": "series-unit"}  # --unit would be too like --units
_PHRASES = (
    (r"\bdayfirst=True", "--dayfirst"),
    (r"\bdayfirst=False", "--monthfirst"),
    (r"\bwhere=\{(['\"])(.*?)\1: \.\.\.\}", r'--where "\2=..."'),
    (r": where asks for", ": --where asks for"),
    (r"\bgaps='keep' to get NaN there", "--gaps warn to go on"),
    (r"\bcapacity_mw\b=?", "the capacity"),
    (r"\bpast_measured\b", "the measurements"),
    (r"\bpast_forecast\b", "the past forecasts"),
    (r"\bCall run_vgsp_ra\(net, remaining=True\)", "Run 'pp-vgsp assess --remaining'"),
    (r"\bCall extend_horizon, or start again with remaining=False", "Give later slots their data"),
    (r"\bremaining=True\b", "--remaining"),
    (r"\bwith set_profile and first_slot=\d+", "with --load, or in the net's profiles"),
    (r"\bwith (update_uncertainty|create_group_bounds) and first_slot=\d+", "with --uncertainty"),
    (r"\bwith run_vgsp_uc\b", "with 'pp-vgsp commit'"),
    (r"\baudit without ac=True", "leave out --ac"),
    (r"\bor window_slots\b", "or --window"),
    (r"\b[Cc]all run_vgsp_ra\b", "run 'pp-vgsp assess'"),
    (r"\b[Cc]all run_vgsp_dispatch\b", "run 'pp-vgsp dispatch'"),
    (r"\. run '", ". Run '"),
    (r"\brun_vgsp_ra finds\b", "'pp-vgsp assess -o' saves"),
    (r"\bunless explain=False", "unless it is given --no-explain"),
    (r"\bremedy=(-?\d+) is not in net\.\w+", r"The net has no remedy \1"),
    (r"\buse quantity='both'", "use --quantity both, with --price-per-mwh and --price-per-mw"),
    (r"\bquantity='both'", "--quantity both"),
    (r"\bprice_per_(mwh?)=None", r"--price-per-\1 is missing"),
    (r"\bprice_per_(mwh?) is for", r"--price-per-\1 is for"),
    (r"\bwith create_robust_storage\b", "with --stores"),
    (r"\bkeep=True\b", "--keep"),
    (r"\bCall set_commitment first", "Give --units a table with the column switchable"),
    (r"\bwith create_horizon\b", "with --slots"),
)


def with_flags(message: str, role: str = "") -> str:
    """`role` is the option that named the file, where several files are read."""

    def sums(found: re.Match[str]) -> str:
        return " ".join(f'--sum-over "{title[1:-1]}"' for title in re.findall(_QUOTED, found[1]))

    def flag(found: re.Match[str]) -> str:
        keyword, value = found[1], found[2] or ""
        bare = value.strip("'\"")
        if role and re.fullmatch(_PER_FILE, keyword):
            value = f'"{role}={bare or "..."}"'
        elif value[:1] == "'":
            value = f'"{value[1:-1]}"'
        return f"--{_FLAGS.get(keyword, keyword).replace('_', '-')} {value}".strip()

    message = re.sub(rf"\bsum_over=\[((?:{_QUOTED}(?:, )?)+)\]", sums, message)
    for pattern, replacement in _PHRASES:
        message = re.sub(pattern, replacement, message)
    return re.sub(
        rf"(?<![\w/\\-])({_KEYWORDS})=({_QUOTED}|-?\d+(?:\.\d+)?|nan|inf)?", flag, message
    )
