"""The plan as a document: its goal, forecasts and evidence. It fits and tries nothing."""
