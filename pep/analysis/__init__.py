"""Design time: comparisons, refinement and the precheck."""
