"""The material that training draws on, and the clips made from it."""
