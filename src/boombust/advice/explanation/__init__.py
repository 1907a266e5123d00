"""What a plan says of the decision: its options, reasons, side effects and pictures."""
