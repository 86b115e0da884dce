"""From the outbox to the gateway: what to send next, and the loop that sends it."""
