"""Maps, sections and 3D views for a report, drawn with matplotlib."""
