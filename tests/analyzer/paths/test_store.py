from jarvet.paths import facts
from jarvet.paths.facts import AN_OBJECT, Fact
from jarvet.paths.store import EMPTY, Store
from jarvet_frontend.ir.body import Var

NULL = Fact(True, label=0)


def variables(count):
    made = [Var("Ljava/lang/Object;") for _ in range(count)]
    for number, each in enumerate(made):
        each.number = number
    return made


def frozen(store, telling=0b11, wanted=(".a", ".b")):
    return store.freeze(0b11, telling, wanted.__contains__, False)


def test_the_order_of_learning_leaves_no_trace():
    first, second = variables(2)
    one, other = Store(EMPTY), Store(EMPTY)
    for store, order in ((one, 1), (other, -1)):
        store.new(facts.number(7))
        for name in (first, second)[::order]:
            store.bind(name, AN_OBJECT)
        for slot, fact in ((".a", NULL), (".b", facts.number(1)))[::order]:
            store.cells[store.variables[second], slot, ()] = store.new(fact)
    assert frozen(one) == frozen(other)
    assert len(frozen(one).cells) == 2


def test_aliases_stay_aliases_though_nothing_else_is_known():
    first, second = variables(2)
    store = Store(EMPTY)
    store.variables = dict.fromkeys((first, second), store.new())
    thawed = Store(frozen(store))
    assert thawed.variables[first] == thawed.variables[second]


def test_what_is_never_asked_again_goes_but_a_null_stays():
    first, second = variables(2)
    store = Store(EMPTY).bind(first, facts.number(1)).bind(second, NULL)
    store.cells[store.variables[second], ".c", ()] = store.new(AN_OBJECT)
    left = frozen(store, telling=0)
    assert (left.variables, left.facts, left.cells) == (((second, 0),), (NULL,), ())


def test_a_cell_goes_with_the_last_name_of_its_index():
    array, index = variables(2)
    store = Store(EMPTY).bind(array, AN_OBJECT).bind(index, facts.POSITIVE)
    store.cells[store.variables[array], ".a", (store.variables[index],)] = store.new(AN_OBJECT)
    assert len(frozen(store).cells) == 1
    assert not frozen(store, telling=0b01).cells
