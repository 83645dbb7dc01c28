"""What a run can be told, each thing in one file, and the servosystem for its proportions."""
