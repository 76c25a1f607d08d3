"""Who a face belongs to: the gallery, the appearance models and the posterior (Seo 2009, ch. 2 and 3)."""
