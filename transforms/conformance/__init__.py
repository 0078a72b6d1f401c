"""Testing other implementations: a lint for their streams, and test vectors for their decoders."""

from transforms.conformance._comparison import Comparison
from transforms.conformance._findings import Finding
from transforms.conformance._lint import Lint, Report
from transforms.conformance._vectors import vectors

__all__ = ["Comparison", "Finding", "Lint", "Report", "vectors"]
