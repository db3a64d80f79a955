"""What every method uses to say how sure it is: influence, clusters, joint tests and intervals."""
