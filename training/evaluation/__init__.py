"""The one evaluation that every recipe goes through. Start with `procedure.py`.

`design` and `permutation` say what is held out and what may be shuffled. `cross_validation` fits
the folds, on `workers`. `judging` turns the held-out answers into a `result.Evaluation`, with
`scores`, `confidence`, `cautions` and `summary`. `finished` scores a model without fitting.
"""
