"""Tasks for maintainers. Nothing that a learner imports."""
