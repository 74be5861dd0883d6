"""One self-contained HTML report of a study."""

from pp_vgsp.report.page import write_report

__all__ = ["write_report"]
