"""What the report of a study or a sweep shows: tables, figures and findings."""
