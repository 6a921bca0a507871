/** `bornOn` becomes `born_on`, and `homeURL` becomes `home_url`. */
export function snakeCase(name: string): string {
  return name.replace(/([a-z\d])(?=[A-Z])|([A-Z])(?=[A-Z][a-z])/g, '$1$2_').toLowerCase()
}

/** `bornOn` becomes `born-on`. */
export function kebabCase(name: string): string {
  return snakeCase(name).replaceAll('_', '-')
}
