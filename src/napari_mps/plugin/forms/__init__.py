"""What widgets are made of: panels, fields, tasks and plots."""
