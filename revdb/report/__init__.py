"""Charts and the HTML report, drawn from what the database holds about one function."""
