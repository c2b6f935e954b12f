"""What a project keeps beside its data: runs, chains, models and wells."""
