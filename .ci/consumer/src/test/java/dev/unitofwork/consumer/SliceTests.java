package dev.unitofwork.consumer;

import org.junit.jupiter.api.Test;

import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.webmvc.test.autoconfigure.WebMvcTest;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.result.MockMvcResultMatchers;

import static org.assertj.core.api.Assertions.assertThat;

@WebMvcTest(Pages.class)
class SliceTests {

	@Test
	void aSliceHasTheStartersBeans(@Autowired MockMvc mvc, @Autowired Pages pages) throws Exception {
		assertThat(AopUtils.isAopProxy(pages)).isTrue();
		mvc.perform(MockMvcRequestBuilders.get("/failing")).andExpect(MockMvcResultMatchers.status().isGone());
	}

}
