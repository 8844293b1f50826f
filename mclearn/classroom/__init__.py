"""What the lessons use besides pricing: figures, tables, widgets and exercise checks."""

from mclearn.classroom.checking import check, summary
from mclearn.classroom.style import set_up
from mclearn.classroom.tables import table
from mclearn.classroom.widgets import explore

__all__ = ["check", "explore", "set_up", "summary", "table"]
