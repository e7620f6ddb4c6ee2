"""What admins are told: balances, spending, what needs attention, and the ledger as CSV."""
