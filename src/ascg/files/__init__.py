"""Users' files as bytes and lines, whatever their encoding and packing."""
