package dev.unitofwork.testing;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.PostPersist;
import jakarta.persistence.Table;
import jakarta.persistence.Transient;
import jakarta.persistence.Version;

/**
 * A row of the tests' table.
 */
@Entity
@Table(name = "item")
public class Item {

	@Id
	public String name;

	public String note;

	@Version
	public Integer version;

	@Transient
	public Runnable onFlush;

	protected Item() {
	}

	public Item(String name) {
		this.name = name;
	}

	@PostPersist
	void flushed() {
		if (this.onFlush != null) {
			this.onFlush.run();
		}
	}

}
