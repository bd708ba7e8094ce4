"""What is known of public records without fetching them: their names, their patients and their fingerprints."""
