"""The former home of `parameters_file`."""

from resmodel.report.outputs import parameters_file

__all__ = ["parameters_file"]
