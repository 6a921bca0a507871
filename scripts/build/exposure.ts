import ts from 'typescript'

/** `any`, `unknown` and `object`. */
const OPAQUE = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive

/**
 * Collects the property names that something other than our own typed code may see. Data is stored
 * and sent only as `any`, `unknown`, `Json` or a public type, so its names all end up here.
 */
export class Exposure {
  readonly names: Set<string> = new Set()
  readonly #checker: ts.TypeChecker
  readonly #files: ReadonlySet<ts.SourceFile>
  readonly #exposed = new Set<ts.Type>()
  readonly #published = new Set<ts.Type>()
  /** The types that each type parameter stands for somewhere. */
  readonly #bindings = new Map<ts.Type, Set<ts.Type>>()
  readonly #flows = new Map<ts.Type, Set<ts.Type>>()

  constructor(checker: ts.TypeChecker, files: readonly ts.SourceFile[]) {
    this.#checker = checker
    this.#files = new Set(files)
  }

  isOwn({ declarations = [] }: ts.Symbol): boolean {
    return !!declarations[0] && declarations.every((node) => this.#files.has(node.getSourceFile()))
  }

  /** Code that we do not see reads or makes data of this type. */
  expose(type: ts.Type): void {
    if (this.#exposed.has(type)) return
    this.#exposed.add(type)
    // Functions are neither stored nor sent.
    const data = this.#propertiesOf(type).filter((property) => !this.#isFunction(property))
    for (const part of this.#reveal(type, data)) this.expose(part)
    for (const bound of this.#bindings.get(type) ?? []) this.expose(bound)
  }

  /** Code that we do not see has this type, and so also calls its functions. */
  publish(type: ts.Type): void {
    if (this.#published.has(type)) return
    this.#published.add(type)
    this.expose(type)
    for (const part of this.#reveal(type, this.#propertiesOf(type))) this.publish(part)
    if (this.#isForeign(type)) return
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      for (const parameter of signature.parameters) this.publish(this.#typeOf(parameter))
      this.publish(signature.getReturnType())
    }
  }

  /** A value of one type is used as another. */
  flow(from: ts.Type, to: ts.Type): void {
    if (from === to || !addTo(this.#flows, from, to)) return
    if (from.isUnion() || to.isUnion()) {
      const targets = to.isUnion() ? to.types : [to]
      for (const source of from.isUnion() ? from.types : [from]) {
        if (targets.includes(source)) continue
        const fitting = targets.filter((target) => this.#checker.isTypeAssignableTo(source, target))
        for (const target of fitting.length > 0 ? fitting : targets) this.flow(source, target)
      }
      return
    }
    this.#meet(from, to)
    this.#meet(to, from)
    if (!(from.flags & ts.TypeFlags.StructuredType && to.flags & ts.TypeFlags.StructuredType))
      return
    if (this.#isForeign(from) && this.#isForeign(to)) this.#flowArguments(from, to)
    else this.#flowMembers(from, to)
  }

  /** A value passes between a type and one that says less about it, in either direction. */
  #meet(type: ts.Type, other: ts.Type): void {
    if (other.flags & OPAQUE) this.expose(type)
    else if (other.flags & ts.TypeFlags.TypeParameter) {
      addTo(this.#bindings, other, type)
      if (this.#exposed.has(other)) this.expose(type)
    } else if (type.flags & ts.TypeFlags.StructuredType && this.#hasAnyKeys(other)) {
      const element = other.getStringIndexType() ?? this.#checker.getAnyType()
      for (const property of this.#isForeign(type) ? [] : type.getProperties()) {
        this.names.add(property.name)
        this.flow(this.#typeOf(property), element)
      }
      this.flow(type.getStringIndexType() ?? element, element)
    }
  }

  /** Between two containers, such as a list and an iterable, any argument may become any other. */
  #flowArguments(from: ts.Type, to: ts.Type): void {
    const [sources, targets] = [this.#argumentsOf(from), this.#argumentsOf(to)]
    // `new Map()` is a map from `any` to `any`, but holds nothing.
    if (from.symbol?.name === 'Map' && sources.every(({ flags }) => flags & ts.TypeFlags.Any))
      return
    for (const [i, source] of sources.entries()) {
      const paired = sources.length === targets.length ? targets.slice(i, i + 1) : targets
      for (const target of paired) this.flow(source, target)
    }
  }

  #flowMembers(from: ts.Type, to: ts.Type): void {
    for (const wanted of to.getProperties()) {
      const given = from.getProperty(wanted.name)
      if (!given) continue
      if (this.isOwn(given) && this.isOwn(wanted))
        this.flow(this.#typeOf(given), this.#typeOf(wanted))
      else {
        this.names.add(wanted.name)
        for (const own of [given, wanted]) if (this.isOwn(own)) this.expose(this.#typeOf(own))
      }
    }
    for (const given of from.getCallSignatures()) {
      for (const wanted of to.getCallSignatures()) this.flowSignatures(given, wanted)
    }
  }

  flowSignatures(given: ts.Signature, wanted: ts.Signature): void {
    this.flow(given.getReturnType(), wanted.getReturnType())
    for (const [i, parameter] of given.parameters.entries()) {
      const argument = wanted.parameters[i]
      if (argument) this.flow(this.#typeOf(argument), this.#typeOf(parameter))
    }
  }

  /** Notes the names of these properties of the type, and gives the types inside it. */
  #reveal(type: ts.Type, properties: readonly ts.Symbol[]): readonly ts.Type[] {
    if (type.isUnionOrIntersection()) return type.types
    if (type.flags & ts.TypeFlags.Instantiable) {
      const { objectType } = type as Partial<ts.IndexedAccessType>
      const constraint = this.#checker.getBaseConstraintOfType(type)
      return [objectType ?? [], constraint ?? [], type.aliasTypeArguments ?? []].flat()
    }
    if (!(type.flags & ts.TypeFlags.Object)) return []
    const parts = [...this.#argumentsOf(type), ...(type.aliasTypeArguments ?? [])]
    if (this.#isForeign(type)) return parts
    for (const property of properties) {
      this.names.add(property.name)
      parts.push(this.#typeOf(property))
    }
    return [...parts, ...this.#checker.getIndexInfosOfType(type).map((index) => index.type)]
  }

  #propertiesOf(type: ts.Type): ts.Symbol[] {
    if (!(type.flags & ts.TypeFlags.Object) || this.#isForeign(type)) return []
    return type.getProperties().filter(({ name }) => !name.startsWith('#'))
  }

  #isFunction(property: ts.Symbol): boolean {
    const type = this.#checker.getNonNullableType(this.#typeOf(property))
    return type.getCallSignatures().length > 0
  }

  /** A dictionary, or `{}`. */
  #hasAnyKeys(type: ts.Type): boolean {
    if (!(type.flags & ts.TypeFlags.StructuredType) || type.getCallSignatures()[0]) return false
    const isLiteral = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.ObjectLiteral
    return !!type.getStringIndexType() || (!isLiteral && type.getProperties().length === 0)
  }

  /** A tuple, or another library's class or interface, such as `Map`. */
  #isForeign(type: ts.Type): boolean {
    const { symbol } = type
    const isNamed = symbol && symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)
    return this.#checker.isTupleType(type) || (!!isNamed && !this.isOwn(symbol))
  }

  #argumentsOf(type: ts.Type): readonly ts.Type[] {
    if (!((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference)) return []
    const reference = type as ts.TypeReference
    // The last one may be `this`. An iterator's further ones are `any`, and hold no elements.
    const isIterator = /Itera(ble|tor)$/.test(type.symbol?.name)
    const count = isIterator ? 1 : (reference.target.typeParameters?.length ?? 0)
    return this.#checker.getTypeArguments(reference).slice(0, count)
  }

  #typeOf(symbol: ts.Symbol): ts.Type {
    return this.#checker.getTypeOfSymbol(symbol)
  }
}

/** Whether the value is new to the key. */
function addTo<T>(sets: Map<T, Set<T>>, key: T, value: T): boolean {
  const set = sets.get(key) ?? new Set()
  sets.set(key, set)
  return !set.has(value) && !!set.add(value)
}
