"""The fields, forms and plots that panels are made of."""
