"""What importing and exporting both need of spreadsheets."""
