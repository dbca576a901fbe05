"""Results as matplotlib figures. Nothing else imports matplotlib."""
