"""Who a face belongs to: the gallery, the appearance models and the posterior (Seo 2009, ch. 2 and 3).

The posterior is eq. 3.15. The paper's is closed-set, and takes views to be independent. Ours adds a stranger,
discounts poor and repeated views, bounds what one view can say, lets old evidence fade, and allows for
swapped tracks. The paper's preset is `manifold` with `even_lighting` and `occlusion_mask` off. Our readings:

- Eq. 2.20 has the inverse on the covariance, and eq. 2.33 a minus sign in the exponent. Its roll, pitch and
  yaw are our pitch, yaw and roll.
- All subspace methods train on virtual samples (2.3.4).
- `fisherfaces` keeps 80 components in place of N - c, and regularises the within-class scatter.
- `intrapersonal` takes offsets from the class means (2.5.4). MAP triples the extrapersonal rho, or the two
  residual terms cancel.
- `manifold` has up to five poses a person (3.2.3), with one rho, doubled. Its occlusion mask (3.2.5) starts
  afresh for each view, since views may be seconds apart.
"""
