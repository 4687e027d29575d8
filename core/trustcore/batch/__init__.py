"""Events as columns of numbers, which is how compiled code takes them."""
