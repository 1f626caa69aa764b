"""Fitting a wall to measured coupons."""
