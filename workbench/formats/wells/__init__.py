"""Well logs, VSPs and checkshots."""
