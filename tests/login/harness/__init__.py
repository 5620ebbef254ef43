"""What the login tests share. It changes users, pam.d and mounts, so it runs only in a sandbox."""
