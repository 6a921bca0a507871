/**
 * False in the build that browsers get in production, which leaves out what this guards. Guard only
 * checks of the programmer's declarations, which fail on the first start. Never guard one of data.
 */
export const DEVELOPMENT: boolean = true
