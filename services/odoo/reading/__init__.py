"""Odoo's records, in one form for all versions and in each product's own unit."""
