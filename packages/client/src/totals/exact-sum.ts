/**
 * Adds numbers by their decimal digits. Floating point would drift as a live total takes values in
 * and out, and would make the result depend on their order.
 */
export class ExactSum {
  #units = 0n
  #scale = 0

  add(value: number | string, sign: 1 | -1): void {
    const [mantissa = '', exponent = 0] = `${value}`.split('e')
    const [whole = '', fraction = ''] = mantissa.split('.')
    const scale = fraction.length - +exponent
    if (scale > this.#scale) {
      this.#units *= 10n ** BigInt(scale - this.#scale)
      this.#scale = scale
    }
    const units = BigInt(whole + fraction + '0'.repeat(this.#scale - scale))
    this.#units += sign > 0 ? units : -units
  }

  /** With at least that many decimals, and no other zeros at the end. */
  toText(decimals = 0): string {
    const isNegative = this.#units < 0n
    const digits = `${isNegative ? -this.#units : this.#units}`.padStart(this.#scale + 1, '0')
    const point = digits.length - this.#scale
    const fraction = digits.slice(point).replace(/0+$/, '').padEnd(decimals, '0')
    return `${isNegative ? '-' : ''}${digits.slice(0, point)}${fraction && '.'}${fraction}`
  }
}
