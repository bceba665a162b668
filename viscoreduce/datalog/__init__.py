"""A logger's file: reading it, finding its steady periods, and presenting them."""
