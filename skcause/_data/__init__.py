"""What users pass, read once into arrays: tables, dates, history and the Dataset."""
