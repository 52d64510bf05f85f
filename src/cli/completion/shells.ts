/** Each has its script in `templates/completions/`. */
export const SHELLS: string[] = ['bash', 'zsh', 'fish'];
