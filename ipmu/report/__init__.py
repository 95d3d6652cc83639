"""Plans for people: tables, plots, spreadsheets, GeoJSON and the HTML report."""

from ipmu.report.output import check_output, save
from ipmu.report.tables import client_rows, median_rows, upgrade_rows

__all__ = ["check_output", "client_rows", "median_rows", "save", "upgrade_rows"]
