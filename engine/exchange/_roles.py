"""The roles that the planner's own exports give to features, by which an import knows them again."""

TARGET_ROLE = "target"
COVERAGE_ROLE = "coverage"  # a served or a lost piece of a target
