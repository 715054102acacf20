package dev.unitofwork.testing;

/**
 * A Spring Data repository.
 */
public interface Items extends org.springframework.data.repository.CrudRepository<Item, String> {

}
