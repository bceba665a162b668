"""All of `steady`: reading a logger's file, finding its steady periods, and presenting them."""
