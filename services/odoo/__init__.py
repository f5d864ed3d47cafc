"""A client of Odoo's external API. Only the command uses it, so the service holds no ERP's credentials."""
