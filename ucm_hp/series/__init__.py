"""What a user passes, as values on a timeline; the one reader of dates and frequencies."""
