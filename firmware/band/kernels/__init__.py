"""What the stages are built from: checked tables, buffers, a square root and DTW templates."""
