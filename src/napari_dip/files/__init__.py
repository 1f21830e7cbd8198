"""A picture and its metadata, to and from any format."""
