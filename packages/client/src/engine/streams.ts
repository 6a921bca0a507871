// Of rxjs the client takes `Observable` alone: its subjects and operators cost every app 1 kB.
import { Observable, type Subscriber } from 'rxjs'

/** Sends each value to those who are subscribed at the time, as an rxjs `Subject` does. */
export class Broadcast<T> extends Observable<T> {
  readonly #subscribers = new Set<Subscriber<T>>()
  #isComplete = false

  constructor() {
    super((subscriber) => {
      if (this.#isComplete) return subscriber.complete()
      this.#subscribers.add(subscriber)
      return () => this.#subscribers.delete(subscriber)
    })
  }

  get observed(): boolean {
    return this.#subscribers.size > 0
  }

  next(value: T): void {
    for (const subscriber of [...this.#subscribers]) subscriber.next(value)
  }

  complete(): void {
    this.#isComplete = true
    for (const subscriber of this.#subscribers) subscriber.complete()
  }
}

/** Holds a value, and gives it to each new subscriber, as an rxjs `BehaviorSubject` does. */
export class Latest<T> extends Observable<T> {
  value: T
  readonly #changes = new Broadcast<T>()

  constructor(value: T) {
    super((subscriber) => {
      this.#changes.subscribe(subscriber)
      subscriber.next(this.value)
    })
    this.value = value
  }

  next(value: T): void {
    this.value = value
    this.#changes.next(value)
  }
}

/** `source.pipe(map(convert))`, for a `convert` that does not throw. */
export function mapped<T, U>(source: Observable<T>, convert: (value: T) => U): Observable<U> {
  return new Observable((subscriber) =>
    source.subscribe({
      next: (value) => subscriber.next(convert(value)),
      error: (error) => subscriber.error(error),
      complete: () => subscriber.complete(),
    }),
  )
}
