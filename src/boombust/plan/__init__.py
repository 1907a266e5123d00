"""The plan as a document: its goal, forecasts, file and wording. It fits and tries nothing."""
