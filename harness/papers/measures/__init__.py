"""The papers' own measures of what goes beyond finding beats."""
