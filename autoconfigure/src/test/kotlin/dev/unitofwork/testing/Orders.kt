package dev.unitofwork.testing

import dev.unitofwork.Unit as WorkUnit
import dev.unitofwork.UnitOfWork
import dev.unitofwork.Units
import org.springframework.stereotype.Service

@Service
class Orders(private val units: Units) {

    @UnitOfWork
    @JvmOverloads
    fun place(item: String, count: Int = 1): String {
        val unit: WorkUnit = units.current()
        return "$count $item in ${unit.name()}"
    }

    fun announce(events: MutableList<String>) {
        units.run<RuntimeException> { unit -> unit.afterCommit { events.add("announced") } }
    }

}

/** Opened by the all-open option alone. */
@UnitOfWork
class OpenedByItsAnnotation(private val units: Units) {

    @JvmOverloads
    fun work(times: Int = 1): String = units.current().name().repeat(times)

}

/** Nothing opens it, as the annotation is not on the class. */
class Closed {

    @UnitOfWork
    fun work() {
    }

}
