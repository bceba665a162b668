"""The customer's documents and exports."""
