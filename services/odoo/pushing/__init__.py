"""From a result to Odoo's orders and reordering rules."""
