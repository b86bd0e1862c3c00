"""The search for the objective "flights" under any mix of rules: stretches are planned again."""
