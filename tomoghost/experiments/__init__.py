"""Work that joins the searches to the numeric layer: default directions, and sweeps."""
