"""From Odoo's records to a request."""
