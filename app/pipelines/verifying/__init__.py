"""`verify`: a result against its shop, and every evaluator against the timing rule."""
